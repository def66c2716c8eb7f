"""Reading tables from files, as people and spreadsheets save them."""
