"""A lead's beats do not depend on which leads share its table."""

import numpy as np
import pytest
from scipy.special import expit

from psysignal.ecg.inference.decoding import decode, drop_flat_p_waves, with_whole_t_waves
from psysignal.ecg.inference.evidence import gather_evidence
from psysignal.ecg.inference.trained_unet import find_beats
from psysignal.ecg.pretrained import shipped_unet
from psysignal.ecg.simulate import simulate_ecg


@pytest.mark.parametrize("samples", [200, 610, 2500])
def test_leads_that_are_decoded_together_give_what_each_gives_alone(rng, samples):
    hearts = (simulate_ecg(12, 250, rng, rate, noise_mv=0.03)[0] for rate in range(40, 160, 8))
    values = np.array([one[rng.integers(400) :][:samples] for one in hearts])
    values[::2] *= -10
    outputs = expit([shipped_unet().logits(one) for one in values])
    outputs[[0, 5], :, 2] = 0  # so that these have no beats
    together = find_beats(outputs, values)
    assert sum(len(beats) > 0 for beats, _, _ in together) > 8
    for own, lead, (beats, evidence, _) in zip(outputs, values, together, strict=True):
        alone = drop_flat_p_waves(with_whole_t_waves(decode(own, lead), own[:, 3]), lead)
        np.testing.assert_allclose(beats, alone, atol=1e-9)
        if len(alone):
            np.testing.assert_allclose(evidence, gather_evidence(alone, own, lead), atol=1e-5)
