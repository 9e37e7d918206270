"""Chain files and away quotes in; the NBBO, trades and transaction reports out."""
