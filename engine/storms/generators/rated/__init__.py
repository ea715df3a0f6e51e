"""One rated set: storms with annual rates, which meet the design curves of all durations."""
