"""Where to build wind and solar farms so that their combined output is steady."""
