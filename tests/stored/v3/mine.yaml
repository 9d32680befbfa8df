folds: 2
statistics: {permutations: 99, resamples: 100}
