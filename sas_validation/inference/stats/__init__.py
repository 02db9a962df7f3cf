"""The statistics: levels, the match and its interval, and the tests."""
