"""From a config to the jobs that it asks for. Nothing here reads a recording."""
