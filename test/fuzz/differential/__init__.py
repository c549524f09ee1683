"""Random joins and subqueries in plain SQL must give the rows that stock PostgreSQL gives."""
