"""The Leaflet map."""
