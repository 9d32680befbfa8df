# Every cell of Tables 8 and 10 to 12 of Shoeibi et al. 2021, with the paper's own settings:
#   snakemake warsaw --cores 16 --configfile workflow/presets/shoeibi.yaml
# The networks train on the schedule of its Table 9, which is their default.

select: ["paper_*"]

experiments:
  paper_svm: &table_8
    signal: eeg
    model: svm
    vary: {params.normalisation: [zscore, none]}
    protocols: [window_kfold]
  paper_knn: {<<: *table_8, model: knn}
  paper_decision_tree: {<<: *table_8, model: decision_tree}
  paper_naive_bayes: {<<: *table_8, model: naive_bayes}
  paper_random_forest: {<<: *table_8, model: random_forest}
  paper_extra_trees: {<<: *table_8, model: extra_trees}
  paper_bagging: {<<: *table_8, model: bagging}

  paper_cnn_1: &tables_10_to_12
    signal: eeg
    model: cnn_1
    vary:
      params.activation: [relu, leaky_relu, selu]
      params.l2_penalty: [0.01, 0]
    protocols: [window_kfold]
  paper_cnn_2: {<<: *tables_10_to_12, model: cnn_2}
  paper_cnn_3: {<<: *tables_10_to_12, model: cnn_3}
  paper_lstm_1: {<<: *tables_10_to_12, model: lstm_1}
  paper_lstm_2: {<<: *tables_10_to_12, model: lstm_2}
  paper_cnn_lstm_1: {<<: *tables_10_to_12, model: cnn_lstm_1}
  paper_cnn_lstm_2: {<<: *tables_10_to_12, model: cnn_lstm_2}
