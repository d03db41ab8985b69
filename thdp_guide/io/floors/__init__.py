"""Floor plans. A reader makes a `Sketch` of a file, and `flooring` makes a floor of any sketch."""
