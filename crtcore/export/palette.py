"""Colours for maps and charts, on screen and in print."""

# Light orange against dark blue: apart in lightness, so also in greyscale and to the colour-blind.
ARMS = ("#eda237", "#14539a")
INK = "#1f2933"
MUTED = "#8a94a0"
ALERT = "#c0182f"
# Paul Tol's muted scheme, for telling neighbouring clusters apart.
NEIGHBOURS = ("#332288", "#44aa99", "#cc6677", "#999933", "#5aa9d6", "#882255", "#117733", "#aa4499")
