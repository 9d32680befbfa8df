version: 1
results: .
mirror: null
datasets:
- cohort
select: table,combined
dataset_options:
  cohort:
    manifest: cohort/_manifest.json
seed: 0
folds: 2
repeats: 1
site_column: null
classes:
- schizophrenia
- control
outcome: null
predictors:
- memory
- sex
- smoking
where: null
visit_column: null
family_column: null
adjust: null
subgroups: null
harmonise: false
prevalence: null
learning_curve: false
gpus: 0
statistics:
  resamples: 100
  permutations: 99
thin_above_beats: 1000000
frame_seconds:
  warsaw: 25
  moscow: 5
  default: 5
experiments:
  conv_knn_raw:
    signal: rr
    window:
      length: 25
      step: 1
      train_step: 5
    thin: true
    model: conv_knn
    params:
      k: 25
      metric: cosine
    protocols:
    - leave_one_person_out
  conv_knn_clean:
    signal: rr
    window:
      length: 25
      step: 1
      train_step: 5
    thin: true
    model: conv_knn
    params:
      k: 25
      metric: cosine
    protocols:
    - leave_one_person_out
    cleaning:
      backwards:
        neighbours: 1
      trim:
        seconds: 45
      gaps:
        longer_than_s: 30
        drop_s: 15
      wavelet:
        wavelet: db5
        threshold: 1.0
        radius_s: 5
  hrv_best:
    signal: rr
    cleaning:
      backwards:
        neighbours: 1
      trim: null
      gaps:
        longer_than_s: 30
        drop_s: 15
      wavelet:
        wavelet: db5
        threshold: 1.0
        radius_s: 1
    window:
      length: 32
      step: 8
    thin: true
    model: hrv_best
    protocols:
    - leave_one_person_out
  heart_rate:
    signal: rr
    cleaning:
      backwards:
        neighbours: 1
      trim:
        seconds: 45
      gaps:
        longer_than_s: 30
        drop_s: 15
      wavelet:
        wavelet: db5
        threshold: 1.0
        radius_s: 5
    window:
      length: 64
      step: 32
    thin: true
    model: hrv_baseline
    protocols:
    - leave_one_person_out
    params:
      features:
      - heart_rate
  heart_rate_rmssd:
    signal: rr
    cleaning:
      backwards:
        neighbours: 1
      trim:
        seconds: 45
      gaps:
        longer_than_s: 30
        drop_s: 15
      wavelet:
        wavelet: db5
        threshold: 1.0
        radius_s: 5
    window:
      length: 64
      step: 32
    thin: true
    model: hrv_baseline
    protocols:
    - leave_one_person_out
    params:
      features:
      - heart_rate
      - rmssd
  svm:
    signal: eeg
    model: svm
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  knn:
    signal: eeg
    model: knn
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  decision_tree:
    signal: eeg
    model: decision_tree
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  naive_bayes:
    signal: eeg
    model: naive_bayes
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  random_forest:
    signal: eeg
    model: random_forest
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  extra_trees:
    signal: eeg
    model: extra_trees
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  bagging:
    signal: eeg
    model: bagging
    params:
      normalisation: zscore
    protocols:
    - person_kfold
    - window_kfold
  cnn_lstm_2:
    signal: eeg
    model: cnn_lstm_2
    params:
      activation: relu
      normalisation: zscore
      l2_penalty: 0.01
      learning_rate: 0.001
    protocols:
    - person_kfold
    - window_kfold
  eeg_best:
    signal: eeg
    cleaning:
      remove_hum: true
      repair_channels: true
      drop_spoiled: true
    model: eeg_best
    protocols:
    - person_kfold
    - window_kfold
    transfer: true
  eeg_logistic:
    signal: eeg
    cleaning:
      remove_hum: true
      repair_channels: true
      drop_spoiled: true
    model: eeg_best
    params:
      members:
      - log_covariances
      - band_shares
      - shape
  eeg_shape:
    signal: eeg
    cleaning:
      remove_hum: true
      repair_channels: true
      drop_spoiled: true
    model: eeg_best
    params:
      members:
      - shape
    transfer: true
  activity_best:
    signal: activity
    model: activity_best
  mean_activity:
    signal: activity
    model: activity_baseline
  table:
    signal: table
    model: table
  combined:
    signal: several
    model: stack
    combines:
    - hrv_best
    - eeg_best
    - activity_best
    - table
  haar_cnn:
    signal: ecg
    model: haar_cnn
  fuzzy_wavelet:
    signal: ecg
    model: fuzzy_wavelet
  unet:
    signal: ecg
    model: unet
  neurokit:
    signal: ecg
    model: neurokit
