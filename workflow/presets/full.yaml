# Every cell of the papers' tables and the slow HRV experiments, on top of config.yaml:
#   snakemake --cores 16 --configfile workflow/presets/full.yaml
# docs/eeg.md and docs/hrv.md give the cost.

experiments:
  # Shoeibi et al. 2021, Table 8.
  svm: &table_8
    vary: {params.normalisation: [zscore, none]}
    protocols: [person_kfold, window_kfold, window_holdout]
  knn: *table_8
  decision_tree: *table_8
  naive_bayes: *table_8
  random_forest: *table_8
  extra_trees: *table_8
  bagging: *table_8

  # Tables 10 to 12.
  cnn_1: &tables_10_to_12
    signal: eeg
    model: cnn_1
    params: {normalisation: zscore}
    vary:
      params.activation: [relu, leaky_relu, selu]
      params.l2_penalty: [0.01, 0]
    protocols: [person_kfold, window_kfold, window_holdout]
  cnn_2: {<<: *tables_10_to_12, model: cnn_2}
  cnn_3: {<<: *tables_10_to_12, model: cnn_3}
  lstm_1: {<<: *tables_10_to_12, model: lstm_1}
  lstm_2: {<<: *tables_10_to_12, model: lstm_2}
  cnn_lstm_1: {<<: *tables_10_to_12, model: cnn_lstm_1}
  cnn_lstm_2: {<<: *tables_10_to_12, model: cnn_lstm_2}
