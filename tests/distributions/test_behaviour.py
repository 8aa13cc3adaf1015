"""Distributions as values, and what can be made from them."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import oracles
import pfail as pf
from distribution_samples import EVERYDAY

STANDARD = pf.Normal(mean=0, std=1)
each_distribution = pytest.mark.parametrize("d", EVERYDAY, ids=repr)


def test_immutability():
    scale = np.array([1.0, 2.0])
    d = pf.Gumbel(loc=0, scale=scale)
    scale[0] = 9
    for copy in (d, pickle.loads(pickle.dumps(d))):
        assert copy.scale.tolist() == [1, 2]
        with pytest.raises(AttributeError, match="immutable"):
            copy.scale = 3
        with pytest.raises(AttributeError, match="immutable"):
            del copy.scale
        for array in (copy.scale, copy.mean):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 3


@each_distribution
def test_pickling_and_equality(d):
    copy = pickle.loads(pickle.dumps(d))
    assert (copy, hash(copy), copy.ppf(0.3)) == (d, hash(d), d.ppf(0.3))
    assert copy != d + 1


@each_distribution
def test_repr_rebuilds_it(d):
    rebuilt = eval(repr(d), vars(pf) | {"inf": math.inf})
    assert rebuilt.ppf([0.1, 0.9]) == pytest.approx(d.ppf([0.1, 0.9]), rel=1e-8)


def test_repr_of_a_batch_is_short():
    assert len(repr(pf.Normal(mean=np.arange(1e5), std=1))) < 80


@each_distribution
@pytest.mark.parametrize("factor", [2.5, -0.5])
def test_scaling_and_shifting(d, factor, backend):
    x = d.ppf(0.2)
    moved = factor * d + 3
    expected = 0.2 if factor > 0 else 0.8
    assert moved.cdf(factor * x + 3, backend=backend) == pytest.approx(expected, rel=1e-12)
    assert moved.mean == pytest.approx(factor * d.mean + 3, rel=1e-12)
    assert ((moved - 3) / factor).ppf(0.2, backend=backend) == pytest.approx(x, rel=1e-12)


def test_factors_of_mixed_sign_and_zero(backend):
    d = np.array([2.0, 0.0, -1.0]) * pf.Exponential(scale=1) + 1
    assert d.cdf(1, backend=backend).tolist() == [0, 1, 1]
    assert d.cdf(0, backend=backend) == pytest.approx([0, 0, 1 / math.e])
    assert d.ppf(0.5, backend=backend) == pytest.approx([1 + math.log(4), 1, 1 - math.log(2)])
    assert (-d).cdf(-1, backend=backend).tolist() == [1, 1, 0]


def test_modifiers_keep_a_constant(backend):
    for d in (pf.Constant(value=0.1).truncate(0, 1), 3 * pf.Constant(value=0.1).max_of(2) / 3):
        value = d.ppf(0.3, backend=backend)
        assert value == pytest.approx(0.1, rel=1e-15)
        assert d.cdf([np.nextafter(value, 0), value], backend=backend).tolist() == [0, 1]


def test_with_fractile():
    d = pf.Lognormal(mean=1, cov=0.2).with_fractile([0.05, 0.98], 235)
    assert d.ppf([0.05, 0.98]) == pytest.approx(235, rel=1e-14)
    assert d.cov == pytest.approx(0.2, rel=1e-14)


@each_distribution
def test_samples_follow_the_distribution(d, backend):
    values = d.sample(2000, seed=1, backend=backend)
    assert stats.kstest(values, d.cdf).pvalue > 1e-3
    assert values.tolist() == d.sample(2000, seed=1, backend=backend).tolist()


def test_sample_shapes():
    batch = pf.Normal(mean=[0, 0], std=1)
    assert [batch.sample(size).shape for size in (None, 3, (4, 3))] == [(2,), (3, 2), (4, 3, 2)]
    assert type(STANDARD.sample()) is float
    assert len(set(batch.sample(seed=np.random.default_rng(0)))) == 2


def test_far_tail_truncation(backend):
    found = STANDARD.truncate(13, 15).sf(14, backend=backend)
    assert found == pytest.approx(1.274043435682e-6, rel=1e-12, abs=0)


def test_isf_does_not_go_through_the_cdf(backend):
    found = pf.Gumbel(loc=0, scale=1).isf(1e-20, backend=backend)
    assert found == pytest.approx(46.05170185988, abs=1e-11)


def test_beta_conversions(backend):
    beta = np.array([-3, 0.5, 3.8, 8, 37])
    p = np.array([float(oracles.tails(STANDARD, b)[1]) for b in beta])
    np.testing.assert_allclose(pf.pf_from_beta(beta, backend=backend), p, rtol=1e-12)
    np.testing.assert_allclose(pf.beta_from_pf(p, backend=backend), beta, rtol=1e-13)
    assert pf.beta_from_pf([0, 0.5, 1], backend=backend).tolist() == [math.inf, 0, -math.inf]
    with pytest.raises(ValueError, match="pf must be between 0 and 1"):
        pf.beta_from_pf(-0.1)


def test_convert_period(backend):
    assert pf.convert_period(4.7, 1, 50, backend=backend) == pytest.approx(3.826314, abs=1e-6)
    longer = pf.convert_period(45, 1, 50, backend=backend)
    gain = oracles.log_tails(STANDARD, longer)[1] - oracles.log_tails(STANDARD, 45)[1]
    assert float(gain) == pytest.approx(math.log(50), rel=1e-11)


@pytest.mark.parametrize("skew", [-1.63, -0.27, 0.0, 0.3, 1.63, 4.0])
def test_gram_charlier_is_its_formula_or_nan(skew, backend):
    d = pf.GramCharlier(mean=1, std=0.5, skew=skew)
    for x in 1 + 0.5 * np.array([-60, -8, -3, -2.1, -1, 0, 0.3, 1, 2.1, 3, 8, 60]):
        density, (cdf, sf) = oracles.pdf(d, x), oracles.tails(d, x)
        valid = density >= 0 and cdf >= 0 and sf >= 0
        expected = [float(log) for log in oracles.log_tails(d, x)] if valid else [math.nan] * 2
        found = [d.logcdf(x, backend=backend), d.logsf(x, backend=backend)]
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-300, nan_ok=True)
        expected = float(density) if density >= 0 else math.nan
        assert d.pdf(x, backend=backend) == pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True)


@pytest.mark.parametrize("skew", [-1.63, 0.0, 0.3, 2.9])
def test_gram_charlier_quantiles(skew, backend):
    d = pf.GramCharlier(mean=1, std=0.5, skew=skew)
    for p in (1e-4, 0.1, 0.5):
        found = [
            oracles.tails(d, d.ppf(p, backend=backend))[0],
            oracles.tails(d, d.isf(p, backend=backend))[1],
        ]
        assert list(map(float, found)) == pytest.approx([p, p], rel=1e-10, abs=0)


def test_gram_charlier_limits(backend):
    d = pf.GramCharlier(mean=0, std=1, skew=4)
    assert math.isnan(d.isf(1e-3, backend=backend))  # beyond a stretch of negative density
    for use in (d.sample, lambda: d.truncate(0), lambda: d.max_of(2)):
        with pytest.raises(ValueError, match="Lognormal"):
            use()
