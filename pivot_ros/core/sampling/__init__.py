"""From the caller's points to those that a step works on."""
