"""One module for each search engine. A library is imported only when its engine runs."""
