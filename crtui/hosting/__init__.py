"""What keeps visitors apart, and their data off the disk. See docs/hosting.md."""
