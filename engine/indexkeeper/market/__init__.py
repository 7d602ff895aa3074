"""What is known of the market, whichever indexes exist: securities, prices, rates. Private."""
