"""Users' files to plain data: encodings, YAML with line numbers, schema errors."""
