"""What a study's inputs hold, and how the work on them is chosen, cut up and priced."""
