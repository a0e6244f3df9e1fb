"""Features -> estimates: selection, estimators, evaluation by subject, and intervals."""
