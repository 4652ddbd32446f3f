"""What a paper declares and is handed. It lies below the papers and all else that uses it."""
