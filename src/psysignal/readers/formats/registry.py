"""Every format, in the order in which it is asked. The last takes whatever is left."""

from __future__ import annotations

from psysignal.readers.formats import (
    actigraphs,
    apple_watch,
    bids_physio,
    biopac,
    brainvision,
    cell_waveform,
    channel_rows,
    edf,
    eeglab,
    emotiv,
    empatica,
    fif,
    fit,
    fit_csv,
    hospital_ecg,
    json_export,
    kubios,
    makers_eeg,
    matlab,
    moscow,
    openbci,
    opensignals,
    polar_hrm,
    table,
    value_list,
    wfdb_beats,
    wfdb_record,
    workbook,
    xdf,
    xml_export,
)

_BY_NAME = (
    wfdb_record,
    wfdb_beats,
    edf,
    brainvision,
    eeglab,
    fif,
    matlab,
    moscow,
    fit,
    workbook,
    biopac,
)
_BY_CONTENT = (
    bids_physio,
    xdf,
    emotiv,
    polar_hrm,
    json_export,
    xml_export,
    opensignals,
    openbci,
    kubios,
    fit_csv,
    empatica,
)
_BY_SHAPE = (apple_watch, cell_waveform, channel_rows, value_list, table)

FORMATS = (
    *hospital_ecg.FORMATS,
    *makers_eeg.FORMATS,
    *(module.FORMAT for module in _BY_NAME),
    *actigraphs.FORMATS,
    wfdb_beats.LISTING,
    *(module.FORMAT for module in (*_BY_CONTENT, *_BY_SHAPE)),
)
