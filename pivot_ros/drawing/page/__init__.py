"""One self-contained web page of a tracked recording."""
