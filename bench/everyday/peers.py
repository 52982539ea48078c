"""peers.py scipy|slepc [JOB]: does a job that job.ts describes. Without one, it prints the solver's version."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse import linalg

TOL = 1e-8


def read_matrix(path):
    with open(path, "rb") as file:
        rows, cols, entries, is_complex = (int(x) for x in np.fromfile(file, np.int32, 4))
        data = np.fromfile(file, np.float64, entries)
        if is_complex:
            data = data + 1j * np.fromfile(file, np.float64, entries)
        indptr, indices = (np.fromfile(file, np.int32, length) for length in (rows + 1, entries))
    return sparse.csr_matrix((data, indices, indptr), shape=(rows, cols))


def peak_bytes():
    status = Path("/proc/self/status")
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else None


def run_scipy(a, mass, end, k, shift):
    """ARPACK. Its products are counted in columns, and are solves where there is a shift."""
    products = 0

    def counted(apply):
        def wrapper(x):
            nonlocal products
            products += x.size // len(x)
            return apply(x)

        return wrapper

    def operator(apply, **others):
        return linalg.LinearOperator(a.shape, counted(apply), dtype=a.dtype, **others)

    if 2 * a.nnz > a.shape[0] * a.shape[1]:
        a = a.toarray()
    start = time.perf_counter()
    if end == "singular":
        both = operator(a.dot, matmat=counted(a.dot), rmatvec=counted(a.T.dot), rmatmat=counted(a.T.dot))
        # It works on the Gram matrix, to the square of the tolerance that it is given.
        _, values, _ = linalg.svds(both, k, tol=TOL**0.5)
    elif shift is None:
        values, _ = linalg.eigsh(operator(a.dot), k, mass, which={"smallest": "SA", "largest": "LA"}[end], tol=TOL)
    else:
        shifted = a - shift * (sparse.identity(a.shape[0]) if mass is None else mass) if shift else a
        values, _ = linalg.eigsh(a, k, mass, shift, OPinv=operator(linalg.splu(shifted.tocsc()).solve), tol=TOL)
    return {"seconds": time.perf_counter() - start, "values": values, "products": products, "peakBytes": peak_bytes()}


def run_slepc(a, mass, end, k, shift):
    """Krylov-Schur, on rows that are shared between the ranks. With a shift, MUMPS factorises."""
    from petsc4py import PETSc
    from slepc4py import SLEPc

    def distributed(whole):
        matrix = PETSc.Mat().createAIJ(whole.shape)
        matrix.setUp()
        mine = whole[slice(*matrix.getOwnershipRange())]
        return PETSc.Mat().createAIJ(matrix.getSizes(), csr=(mine.indptr, mine.indices, mine.data))

    if end == "singular":
        solver = SLEPc.SVD().create()
        solver.setOperators(distributed(a))
        value_at = solver.getValue
    else:
        solver = SLEPc.EPS().create()
        solver.setOperators(distributed(a), None if mass is None else distributed(mass))
        options = {"eps_hermitian" if mass is None else "eps_gen_hermitian": None}
        if shift is None:
            options[f"eps_{end}_real"] = None
        else:
            options.update(eps_target=shift, eps_target_magnitude=None, st_type="sinvert", st_ksp_type="preonly")
            options.update(st_pc_type="cholesky", st_pc_factor_mat_solver_type="mumps")
        for name, setting in options.items():
            PETSc.Options().setValue(name, setting)
        solver.setFromOptions()
        value_at = solver.getEigenvalue
    solver.setDimensions(k)
    solver.setTolerances(TOL)
    PETSc.COMM_WORLD.barrier()
    start = time.perf_counter()
    solver.solve()
    return {"seconds": time.perf_counter() - start, "values": [value_at(i) for i in range(k)]}


def solve(peer, job, read=read_matrix):
    a, mass = (read(job[key]) if key in job else None for key in ("matrix", "mass"))
    offset = job.get("offset", 0)
    if offset:
        a = sparse.csr_matrix(a - offset * sparse.identity(a.shape[0]))
    end, count = next(iter(job["wanted"].items()))
    run = run_scipy if peer == "scipy" else run_slepc
    timing = run(a, mass, end, job["wanted"].get("k", count), job.get("shift"))
    return {**timing, "values": np.sort(np.real(timing["values"]) + offset).tolist()}


def main(peer, job=None):
    version, rank = scipy.__version__, 0
    if peer == "slepc":
        from petsc4py import PETSc
        from slepc4py import __version__ as version

        rank = PETSc.COMM_WORLD.rank
    output = version if job is None else json.dumps(solve(peer, json.loads(job)))
    if rank == 0:
        print(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
