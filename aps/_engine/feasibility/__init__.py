"""Whether pins and deadlines can hold, and how."""
