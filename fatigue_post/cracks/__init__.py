"""Crack growth and fracture. Inside, lengths are in mm and K in MPa √mm."""
