"""Results for people: text, tables, charts and the page."""
