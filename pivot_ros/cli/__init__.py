"""The `pivot` command: one module per subcommand."""
