"""Features to letters: dictionaries, layers, metasymbols, FASTA and the Markov background."""
