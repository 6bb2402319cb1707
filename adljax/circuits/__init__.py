"""From the slot's terminals to the port: the feed's elements, their cascade, and the match."""
