"""The gallery's file, its encryption and its exports. Nothing here decides who someone is."""
