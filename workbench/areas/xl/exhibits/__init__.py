"""The tables and charts of the XL page and its reports, a module for each tab."""
