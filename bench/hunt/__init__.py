"""The harm hunter: random schemas and queries, timed with the library on and off."""
