"""What surrounds the program under test. Times are Unix seconds, as the subscriber stamps them."""
