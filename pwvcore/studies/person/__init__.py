"""What is known of one person: their values, their pulse, and what the runs found of them."""
