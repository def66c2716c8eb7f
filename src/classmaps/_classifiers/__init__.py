"""The sources of posteriors."""

from classmaps._classifiers.base import Classifier
from classmaps._classifiers.discriminant import LDA, QDA
from classmaps._classifiers.external import Supplied
from classmaps._classifiers.forest import Forest, Tree
from classmaps._classifiers.knn import KNN
from classmaps._classifiers.logistic import Logistic
from classmaps._classifiers.svm import SVM

CLASSIFIERS: dict[str, type[Classifier]] = {
    "qda": QDA,
    "lda": LDA,
    "knn": KNN,
    "svm": SVM,
    "logistic": Logistic,
    "tree": Tree,
    "forest": Forest,
    "supplied": Supplied,
}
