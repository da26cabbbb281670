"""What people read: tables, legends, styles, charts and HTML pages."""
