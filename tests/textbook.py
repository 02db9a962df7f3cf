"""SAS with loops and nothing shared with the package, from the paper's equations and docs/method.md."""

import numpy as np


def angle(x, y):
    return 2 * np.arctan2(np.linalg.norm(x - y), np.linalg.norm(x + y))


def folded(ua, ub, va, vb):
    mean = (angle(ua, ub) + angle(va, vb)) / 2
    return min(mean, np.pi - mean)


def decompose(matrix):
    u, s, vt = np.linalg.svd(np.asarray(matrix, float), full_matrices=False)
    rank = int((s > max(np.shape(matrix)) * np.finfo(float).eps * s[0]).sum())
    return u[:, :rank], s[:rank], vt[:rank].T


def turns(own, other):
    left, cosines, right = np.linalg.svd(own)
    right = right.T
    nonzero, start = int((cosines > 1e-9).sum()), 0
    for stop in range(1, nonzero + 1):
        if stop == nonzero or cosines[stop - 1] - cosines[stop] > 1e-9:
            overlap = left[:, start:stop].T @ other @ right[:, start:stop]
            rotation = np.linalg.eigh(overlap + overlap.T)[1][:, ::-1]
            left[:, start:stop] = left[:, start:stop] @ rotation
            right[:, start:stop] = right[:, start:stop] @ rotation
            start = stop
    if nonzero < len(cosines):
        a, _, bt = np.linalg.svd(left[:, nonzero:].T @ other @ right[:, nonzero:])
        left[:, nonzero:], right[:, nonzero:] = left[:, nonzero:] @ a, right[:, nonzero:] @ bt.T
    return left, right


def sas(a, b, rank=None, overlap=False):
    (ua, sa, va), (ub, sb, vb) = decompose(a), decompose(b)
    shared = min(len(sa), len(sb))
    weights = (sa[:shared] + sb[:shared]) / 2
    weights[rank or shared :] = 0

    def tied(j):
        return any(j + 1 < len(s) and s[j] - s[j + 1] <= 1e-10 * s[0] for s in (sa, sb))

    shares = np.minimum(sa[:shared] / sa[:rank].sum(), sb[:shared] / sb[:rank].sum()) * (weights > 0)
    total, start = 0.0, 0
    while start < shared:
        stop = start + 1
        while tied(stop - 1):
            stop += 1
        xa, xb, ya, yb = (x[:, start:stop] for x in (ua, ub, va, vb))
        candidates = []
        for own, other in ((xa.T @ xb, ya.T @ yb), (ya.T @ yb, xa.T @ xb)):
            p, q = turns(own, other)
            angles = [
                folded(xa @ p[:, j], xb @ q[:, j], ya @ p[:, j], yb @ q[:, j]) for j in range(min(own.shape))
            ]
            similarity = 1 - np.array(angles) / (np.pi / 2)
            candidates.append(
                (sum(angles), weights[start:stop] @ similarity, shares[start:stop] @ similarity)
            )
        u, v = candidates
        total += (max(u, v, key=lambda x: x[1]) if abs(u[0] - v[0]) <= 1e-9 else min(u, v))[1 + overlap]
        start = stop
    return total if overlap else total / weights.sum()
