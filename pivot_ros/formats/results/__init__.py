"""What `pivot track` writes."""
