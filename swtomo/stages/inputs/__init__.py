"""The steps that read the user's files into the store. Every later plan follows from them."""
