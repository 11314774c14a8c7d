"""The one table of all that is known of each object."""
