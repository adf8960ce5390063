"""A problem on an integer grid."""
