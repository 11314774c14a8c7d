"""What is known of each radar, and what it can see."""
