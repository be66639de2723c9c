"""What the two planners that work in the Cartesian frame share: the wanted line, its obstacles and the last check."""
