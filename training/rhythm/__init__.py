"""The rhythm model: beat classes, the boundaries of waves, and the scale of each finding."""
