"""The PDF report, and maps for print. Sections are lists of plain blocks, which `layout.typ` sets on the page."""
