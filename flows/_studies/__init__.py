"""The article's six studies. Marked points are given by their rows, counted from 0."""

from classmaps.flows._studies import book_reviews, floral_buds, half_circles, mnist, spam, sweets

STUDIES = {
    module.STUDY.name: module.STUDY
    for module in (floral_buds, mnist, spam, book_reviews, sweets, half_circles)
}
