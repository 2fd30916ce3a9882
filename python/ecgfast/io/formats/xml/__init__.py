"""The XML that clinical electrocardiographs write."""
