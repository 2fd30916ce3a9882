"""Public databases: downloading them, their records, and the splits that ecgfast keeps."""
