"""The computed figures and tables of Syed 2015, chapters 2 to 7. Each script has one `draw()`."""
