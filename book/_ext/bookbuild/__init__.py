"""What it takes to turn the notebooks into the site and the other editions."""
