"""The decoder: moses.ini, features, translation options, search and n-best lists."""
