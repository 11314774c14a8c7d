"""The paper's equations, one object and one point at a time. They share no code with the back ends."""

import numpy as np
from scipy import special, stats

from pivot_ros.core.table.belief import Belief


def observation(offset, d):
    """H of a point measured `offset` seconds after the window's time."""
    return np.hstack([np.eye(d), offset * np.eye(d)])


def radial(sight):
    """e_j G."""
    return np.r_[np.zeros(len(sight)), sight]


def doppler_parts(scene):
    """Share and variance of each part of an object's Doppler noise."""
    parts = (1 - scene.outlier_share, scene.doppler_variance), (scene.outlier_share, scene.outlier_variance)
    return [part for part in parts if part[0] > 0]


def densities(belief, k):
    """Of the state, the rate and the precision."""
    return (
        stats.multivariate_normal(belief.mean[k], belief.covariance[k]),
        stats.gamma(belief.rate_shape[k], scale=belief.rate_scale[k]),
        stats.wishart(belief.dof[k], np.linalg.inv(belief.scatter[k])),
    )


def jensen_gaps(q, k):
    """E log - log E, of the rate and of the precision's determinant (a product of chi-squares)."""
    halves = (q.dof[k] - np.arange(q.dimensions)) / 2
    return (
        special.digamma(q.rate_shape[k]) - np.log(q.rate_shape[k]),
        (special.digamma(halves) + np.log(2 / q.dof[k])).sum(),
    )


def log_terms(scene, q):
    """log S_j^k, by object, point and part of the Doppler noise."""
    d, parts = q.dimensions, doppler_parts(scene)
    H = np.array([observation(offset, d) for offset in scene.offset])
    eG = np.array([radial(sight) for sight in scene.sight])
    terms = np.empty((len(q), len(H), len(parts)))
    for k, (mean, covariance, extent) in enumerate(zip(q.mean, q.covariance, q.extent, strict=True)):
        rate_gap, shape_gap = jensen_gaps(q, k)
        T = stats.multivariate_normal.logpdf(scene.position - H @ mean, cov=extent)
        T -= np.trace(np.linalg.inv(extent) @ H @ covariance @ H.transpose(0, 2, 1), axis1=1, axis2=2) / 2
        T += np.log(q.rate[k]) + rate_gap + shape_gap / 2
        for part, (share, variance) in enumerate(parts):
            doppler = stats.norm.logpdf(scene.doppler, eG @ mean, np.sqrt(variance))
            doppler -= np.diag(eG @ covariance @ eG.T) / (2 * variance)
            terms[k, :, part] = T + np.log(share) + np.where(np.isnan(scene.doppler), 0.0, doppler)
    return terms


def likelihoods(scene, q):
    """S_j^k, (K, M)."""
    return np.exp(log_terms(scene, q)).sum(axis=2)


def divergence(q, prior):
    """KL(q || prior) of each object, as cross entropy minus entropy."""
    d, values = q.dimensions, []
    for k in range(len(q)):
        state, rate, precision = densities(prior, k)
        rate_gap, shape_gap = jensen_gaps(q, k)
        expected = state.logpdf(q.mean[k]) - np.trace(np.linalg.solve(state.cov, q.covariance[k])) / 2
        expected += rate.logpdf(q.rate[k]) + (prior.rate_shape[k] - 1) * rate_gap
        expected += precision.logpdf(np.linalg.inv(q.extent[k])) + (prior.dof[k] - d - 1) / 2 * shape_gap
        values.append(-expected - sum(density.entropy() for density in densities(q, k)))
    return np.array(values)


def elbo(scene, prior, q, weight):
    """F_1 after the association update, up to a constant."""
    total = scene.clutter + weight @ likelihoods(scene, q)
    return np.log(total).sum() - weight @ q.rate - divergence(q, prior).sum()


def kalman(mean, covariance, H, value, noise, share=1.0):
    """One measurement, whose likelihood is raised to the power `share`."""
    gain = share * covariance @ H.T @ np.linalg.inv(share * H @ covariance @ H.T + noise)
    return mean + gain @ (value - H @ mean), covariance - gain @ H @ covariance


def update(scene, prior, q, weight, shares):
    """The state, rate and shape updates from q(theta), which is laid out as `log_terms`."""
    rows, H = [], [observation(offset, q.dimensions) for offset in scene.offset]
    for k, share in enumerate(shares.sum(axis=2)):
        state = prior.mean[k], prior.covariance[k]
        for j in np.flatnonzero(share > 1e-30):
            state = kalman(*state, H[j], scene.position[j], q.extent[k], share[j])
            for (_, variance), part in zip(doppler_parts(scene), shares[k, j], strict=True):
                if not np.isnan(scene.doppler[j]):
                    state = kalman(*state, radial(scene.sight[j])[None], scene.doppler[j], variance, part)
        scatter = prior.scatter[k].copy()
        for j in np.flatnonzero(share > 1e-30):
            residual = scene.position[j] - H[j] @ state[0]
            scatter += share[j] * (np.outer(residual, residual) + H[j] @ state[1] @ H[j].T)
        scale = prior.rate_scale[k] / (weight[k] * prior.rate_scale[k] + 1)
        rows.append((*state, prior.rate_shape[k] + share.sum(), scale, prior.dof[k] + share.sum(), scatter))
    return Belief(*map(np.array, zip(*rows, strict=True)), prior.doppler_spread)


def cavi_round(scene, prior, q, weight):
    terms = weight[:, None, None] * np.exp(log_terms(scene, q))
    return update(scene, prior, q, weight, terms / (scene.clutter + terms.sum(axis=(0, 2)))[:, None])


def direct_gain(scene, q, weight, k):
    """g(D_k = 1) - g(D_k = 0) the quadratic way: q_2(theta | D_k) in full, then its part of the ELBO."""
    log_s, g = special.logsumexp(log_terms(scene, q), axis=2), []
    for detected in (0.0, 1.0):
        present = np.where(np.arange(len(q)) == k, detected, weight)
        joint = np.vstack([np.log(scene.clutter), log_s[present > 0] + np.log(present[present > 0, None])])
        theta = special.softmax(joint, axis=0)
        g.append((theta * joint + special.entr(theta)).sum() - present @ q.rate)
    return g[1] - g[0]
