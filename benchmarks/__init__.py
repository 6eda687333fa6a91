"""windfolio timed beside its peers, as ratios in one run. Run `make bench`."""
