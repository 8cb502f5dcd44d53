// Draws what crtui/maps/picture.py packs. Text reaches the page through textContent only.
"use strict";

const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const jsonFrom = (text) => JSON.parse(new TextDecoder().decode(fromBase64(text)));

function textElement(tag, text) {
  const element = document.createElement(tag);
  element.textContent = text;
  return element;
}

// One symbol on a canvas of its own, so that many households cost one copy each.
function stamp(mark, radius) {
  const ratio = L.Browser.retina ? 2 : 1;
  const half = Math.ceil(radius * 1.4 + 1);
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = 2 * half * ratio;
  canvas.style.width = `${2 * half}px`;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.translate(half, half);
  pen.fillStyle = pen.strokeStyle = mark.colour;
  pen.lineWidth = Math.max(0.8, radius / 2.5);
  if (mark.shape === "cross") {
    pen.stroke(new Path2D(`M${-radius} ${-radius}L${radius} ${radius}M${-radius} ${radius}L${radius} ${-radius}`));
  } else if (mark.shape === "diamond") {
    const reach = radius * 1.2;
    const diamond = new Path2D(`M0 ${-reach}L${reach} 0L0 ${reach}L${-reach} 0Z`);
    pen.strokeStyle = "white";
    pen.stroke(diamond);
    pen.fill(diamond);
  } else if (mark.shape === "area" || mark.shape === "dashes") {
    pen.lineWidth = 1.2;
    pen.setLineDash(mark.shape === "dashes" ? [3, 2] : []);
    pen.strokeRect(-radius - 2, -radius - 1, 2 * radius + 4, 2 * radius + 2);
    pen.globalAlpha = mark.shape === "area" ? 0.35 : 0;
    pen.fillRect(-radius - 2, -radius - 1, 2 * radius + 4, 2 * radius + 2);
  } else {
    pen.arc(0, 0, radius, 0, 2 * Math.PI);
    mark.shape === "ring" ? pen.stroke() : pen.fill();
  }
  return { canvas, half };
}

// Leaflet's canvas renderer looks after panning and zooming; this replaces what it draws.
const Points = L.Canvas.extend({
  initialize(picture, points) {
    L.Canvas.prototype.initialize.call(this, { pane: "points", padding: 0.3 });
    Object.assign(this, { picture, points });
  },

  _draw() {
    const { x, y, styles, pins } = this.points;
    const scale = this._map.getZoomScale(this._map.getZoom(), 0);
    const origin = this._map.getPixelOrigin();
    const { min, max } = this._bounds;
    const visible = [];
    for (let unit = 0; unit < x.length; unit++) {
      const left = x[unit] * scale - origin.x, top = y[unit] * scale - origin.y;
      if (left >= min.x && left <= max.x && top >= min.y && top <= max.y) visible.push(unit);
    }
    const radius = Math.max(1, Math.min(4, 22 / Math.cbrt(visible.length + 1) + 0.4));
    const stamps = this.picture.marks.map((mark) => stamp(mark, radius));
    const put = ({ canvas, half }, atX, atY) =>
      this._ctx.drawImage(canvas, atX * scale - origin.x - half, atY * scale - origin.y - half, 2 * half, 2 * half);
    if (visible.length > 12000) {
      this._specks(visible, scale, origin);
    } else {
      for (const unit of visible) put(stamps[styles[unit]], x[unit], y[unit]);
    }
    const pinStamps = {};
    for (const pin of pins) {
      put((pinStamps[pin.label] ??= stamp(pin, pin.shape !== "diamond" ? 6 : pins.length > 300 ? 2 : 3.5)), pin.x, pin.y);
    }
    this._map.getContainer().dataset.drawn = visible.length;
  },

  // In a crowd each household is two pixels wide, which is too small for a shape and far quicker to draw.
  _specks(visible, scale, origin) {
    const { x, y, styles } = this.points;
    this.picture.marks.forEach((mark, style) => {
      this._ctx.fillStyle = mark.colour;
      const side = mark.shape === "ring" ? 1 : 2;
      for (const unit of visible) {
        if (styles[unit] !== style) continue;
        this._ctx.fillRect(Math.round(x[unit] * scale - origin.x) - 1, Math.round(y[unit] * scale - origin.y) - 1, side, side);
      }
    });
  },
});

function unpackPoints(map, picture, bytes) {
  const count = picture.ids.length;
  const offsets = new Float32Array(bytes.buffer, 0, 2 * count);
  const points = {
    x: new Float64Array(count),
    y: new Float64Array(count),
    clusters: new Uint32Array(bytes.buffer, 8 * count, count),
    styles: new Uint8Array(bytes.buffer, 12 * count, count),
    pins: picture.pins.map((pin) => ({ ...pin, ...map.project(pin.at, 0) })),
  };
  for (let unit = 0; unit < count; unit++) {
    const at = map.project([picture.origin[1] + offsets[2 * unit + 1], picture.origin[0] + offsets[2 * unit]], 0);
    points.x[unit] = at.x;
    points.y[unit] = at.y;
  }
  return points;
}

// The words for the pin or household under the pointer, if there is one.
function pointText(map, picture, points, place) {
  const at = map.project(place, 0);
  let reach = (6 / map.getZoomScale(map.getZoom(), 0)) ** 2;
  const pin = points.pins.find((pin) => (pin.x - at.x) ** 2 + (pin.y - at.y) ** 2 < reach);
  if (pin) return pin.tooltip;
  let nearest = -1, sharing = 0;
  for (let unit = 0; unit < points.x.length; unit++) {
    const gap = (points.x[unit] - at.x) ** 2 + (points.y[unit] - at.y) ** 2;
    if (gap < reach) [nearest, reach, sharing] = [unit, gap, 0];
    else if (gap === reach) sharing++;
  }
  if (nearest < 0) return "";
  return [
    `Household ${picture.ids[nearest]}${sharing ? ` (and ${sharing} more here)` : ""}`,
    points.clusters[nearest] && `Cluster ${points.clusters[nearest]}`,
    picture.marks[points.styles[nearest]].meaning,
  ].filter(Boolean).join("\n");
}

function addAreasAndTooltips(map, picture, points) {
  let areaText = "";
  for (const area of picture.areas) {
    const dashed = area.shape === "dashes";
    const style = { color: area.colour, weight: 1, fillOpacity: dashed ? 0 : 0.2, dashArray: dashed ? "5 4" : null };
    L.geoJSON(area.geometry, { style, pointToLayer: () => null })
      .on({ mouseover: () => (areaText = area.tooltip), mouseout: () => (areaText = "") })
      .addTo(map);
  }
  const tooltip = L.tooltip({ className: "picture-tooltip", direction: "auto", offset: [8, 0] });
  map.on("mousemove click", ({ latlng }) => {
    const text = !map.dragging.moving() && (pointText(map, picture, points, latlng) || areaText);
    text ? tooltip.setLatLng(latlng).setContent(textElement("span", text)).addTo(map) : tooltip.remove();
  });
  map.on("mouseout", () => tooltip.remove());
}

function addLegend(map, marks) {
  const legend = L.control({ position: "topright" });
  legend.onAdd = () => {
    const box = L.DomUtil.create("details", "picture-legend");
    box.open = true;
    box.append(textElement("summary", "Legend"));
    for (const mark of marks) L.DomUtil.create("div", "", box).append(stamp(mark, 4).canvas, textElement("span", mark.label));
    L.DomEvent.disableClickPropagation(box);
    return box;
  };
  return legend.addTo(map).getContainer();
}

function drawPicture(map, description, pointBytes, tileSource) {
  const picture = jsonFrom(description), tiles = jsonFrom(tileSource);
  const local = map.options.crs === L.CRS.Simple;
  Object.assign(map.options, { minZoom: local ? -20 : 0, maxZoom: local ? 8 : 20 });
  map.attributionControl.setPrefix("Leaflet");

  // The wheel scrolls the page until the map is clicked.
  map.scrollWheelZoom.disable();
  map.on({ click: () => map.scrollWheelZoom.enable(), mouseout: () => map.scrollWheelZoom.disable() });

  const legend = addLegend(map, picture.legend);

  // The frame may not have its size yet, so fit again at each resize until the planner takes over.
  let untouched = true;
  const fit = () => {
    map.invalidateSize();
    const [above, beside] = map.getSize().x > 700 ? [0, legend.offsetWidth] : [legend.offsetHeight, 0];
    const padding = { paddingTopLeft: [12, 12 + above], paddingBottomRight: [12 + beside, 24] };
    if (untouched) map.fitBounds(picture.bounds, { ...padding, animate: false });
  };
  map.getContainer().addEventListener("pointerdown", () => (untouched = false));
  const sizes = new ResizeObserver(fit);
  for (const box of [map.getContainer(), legend]) sizes.observe(box);
  fit();

  if (tiles) {
    const attribution = textElement("span", tiles.credit).innerHTML;
    L.tileLayer(tiles.url, { attribution, maxNativeZoom: 19, maxZoom: 20, referrerPolicy: "origin" }).addTo(map);
  }
  const points = unpackPoints(map, picture, fromBase64(pointBytes));
  Object.assign(map.createPane("points").style, { zIndex: 450, pointerEvents: "none" });
  Object.assign(map.createPane("density").style, { zIndex: 350, pointerEvents: "none" });
  if (picture.density) L.imageOverlay(picture.density.image, picture.density.bounds, { pane: "density" }).addTo(map);
  addAreasAndTooltips(map, picture, points);
  new Points(picture, points).addTo(map)._redraw();
  L.control.scale({ imperial: false }).addTo(map);
}
