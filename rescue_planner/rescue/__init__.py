"""Who goes to whom, in what order, when survivors are located and weakening."""
