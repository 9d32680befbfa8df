"""Who is in each dataset, where its files are, and how they are verified."""
