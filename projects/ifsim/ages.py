"""The ages and school levels that the handbook fixes."""

import numpy as np

MEMORY_AGE = 10  # aspirations and the family norm are formed
WORKING_AGE = 16
ADULT_AGE = 18
YOUNGEST_MOTHER, OLDEST_MOTHER = 20, 40

# A level is both a school and the degree that it gives.
NONE, BASIC, GYMNASIUM, UNIVERSITY = LEVELS = range(4)
LEVEL_NAMES = ("none", "basic", "gymnasium", "university")
SCHOOL_AGE = 7
SCHOOL_YEARS = np.array([0, 9, 3, 5])
FINISHING_AGE = SCHOOL_AGE + SCHOOL_YEARS.cumsum()  # for one who goes straight through
FIRST_GYMNASIUM_AGE, LAST_GYMNASIUM_AGE = 16, 18
FIRST_UNIVERSITY_AGE, LAST_UNIVERSITY_AGE = 19, 30
