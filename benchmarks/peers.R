# R's classmap on the files that library.py writes. Prints the seconds from data to scores.
suppressMessages(library(classmap))
case <- commandArgs(TRUE)[1]
setwd(commandArgs(TRUE)[2])

labels <- function(name) factor(readLines(name))
numbers <- function(name, y) matrix(readBin(name, "double", file.size(name) / 8), length(y), byrow = TRUE)
y <- labels("y")

if (case == "mnist") {
  y_new <- labels("y_new"); x <- numbers("x", y); x_new <- numbers("x_new", y_new)
  work <- function() {
    axes <- svd::propack.svd(x, neig = 50)$v
    vcr.da.newdata(x_new %*% axes, y_new, vcr.da.train(x %*% axes, y))
  }
} else if (case == "spam") {
  x <- numbers("x", y)
  work <- function() vcr.knn.train(scale(x), y, k = 5)
} else {
  y_new <- labels("y_new"); x <- readLines("x"); x_new <- readLines("x_new")
  work <- function() {
    spectrum <- kernlab::stringdot(type = "spectrum", length = 7)
    train <- makeFV(kernlab::kernelMatrix(spectrum, x))
    test <- makeFV(kernlab::kernelMatrix(spectrum, x_new, x), transfmat = train$transfmat)
    machine <- e1071::svm(y ~ ., data.frame(X = train$Xf, y = y), scale = FALSE,
                          kernel = "linear", cost = 2, probability = TRUE)
    vcr.svm.newdata(test$Xf, y_new, vcr.svm.train(train$Xf, y, machine))
  }
}
seconds <- system.time(work())[["elapsed"]]
cat("\n", seconds, "\n", sep = "")
