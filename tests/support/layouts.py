"""One synthetic waveform, written in each code's layout and convention."""

import io
import tarfile

import h5py
import numpy as np

from psi4pe.waveforms.simulation import with_mirror_modes
from psi4pe.waveforms.synthetic import strain_and_psi4

RADIUS, MASS = 100.0, 1.25
_SERIES = with_mirror_modes(strain_and_psi4(0.89, 0.83)[1])
TIMES = _SERIES[2, 2].times + 300  # (t − r)/M
MODES = {
    (ell, m): _SERIES[ell, m].values if (ell, m) in _SERIES else 0j * TIMES
    for ell in (2, 3)
    for m in range(-ell, ell + 1)
}
CODE_TIME = TIMES * MASS + RADIUS


def rows(times, *values):
    return np.column_stack([times, *(part for value in values for part in (value.real, value.imag))])


def einstein_toolkit_text(folder):
    for (ell, m), values in MODES.items():
        np.savetxt(folder / f"mp_Psi4_l{ell}_m{m}_r100.00.asc", rows(CODE_TIME, values / MASS / RADIUS))
    return {"mass": MASS}


def einstein_toolkit_hdf5(folder):
    for number, part in enumerate((slice(0, 700), slice(600, None))):
        (folder / f"output-000{number}" / "run").mkdir(parents=True)
        with h5py.File(folder / f"output-000{number}" / "run" / "mp_psi4.h5", "w") as file:
            for (ell, m), values in MODES.items():
                file[f"l{ell}_m{m}_r100.00"] = rows(CODE_TIME, values / MASS / RADIUS)[part]
                file[f"l{ell}_m{m}_r50.00"] = rows(CODE_TIME, 0 * values + 1)[part]
    return {"mass": MASS, "radius": RADIUS}


def maya_text(folder):
    for (ell, m), values in MODES.items():
        name = f"Ylm_WEYLSCAL4::Psi4r_l{ell}_m{m}_r100.00.asc"
        np.savetxt(folder / name, rows(CODE_TIME, values / MASS / RADIUS), header="Ylm_Decomp", delimiter="\t")
    return {"mass": MASS}


def maya_hdf5(folder):
    with h5py.File(folder / "run.h5", "w") as file:
        file["radiative/psi4/radius=100.00/time"] = CODE_TIME
        for (ell, m), values in MODES.items():
            group = file.create_group(f"radiative/psi4/radius=100.00/modes/l={ell}/m={m}")
            group["real"], group["imaginary"] = values.real / MASS / RADIUS, values.imag / MASS / RADIUS
    return {"mass": MASS}


def grchombo(folder):
    for (ell, m), values in MODES.items():
        if m >= 0:
            table = rows(CODE_TIME, 0 * values + 1, values / MASS)
            np.savetxt(folder / f"Weyl4_mode_{ell}{m}.dat", table, header="time Re Im Re Im\n r = 60 60 100 100")
    return {"mass": MASS, "radius": RADIUS}


def nrpy(folder):
    for ell in (2, 3):
        table = rows(TIMES * MASS, *(MODES[ell, m] / MASS for m in range(-ell, ell + 1)))
        np.savetxt(folder / f"Rpsi4_l{ell}-r0100.0.txt", table, header="column 1: t-R_ext")
    return {"mass": MASS}


def bam(folder):
    for (ell, m), values in MODES.items():
        name, header = f"Rpsi4mode{ell}{str(m).replace('-', 'm')}_r3.l0", '" Rpsi4:   r =     100.000000 "'
        np.savetxt(folder / name, rows(CODE_TIME, -values / MASS), header=header, comments="")
    return {"mass": MASS, "radius": RADIUS}


def core(folder):
    for (ell, m), values in MODES.items():
        table = np.column_stack([rows(TIMES, values / MASS**2), np.zeros((len(TIMES), 3)), CODE_TIME])
        np.savetxt(folder / f"Rpsi4_l{ell}_m{m}_r00100.txt", table, header=f"r={RADIUS:e}\nM={MASS:e}\nu/M:0")
    return {}


def gr_athena(folder):
    table = np.column_stack([np.arange(len(TIMES)), rows(CODE_TIME, *(-v / MASS / RADIUS for v in MODES.values()))])
    np.savetxt(folder / "wave_r100.00.txt", table, header="1:iter 2:time")
    return {"mass": MASS}


def rit(folder, member="ExtrapPsi4_RIT-BBH-0001/rPsi4_l{}_m{}_rInf.asc"):
    with tarfile.open(folder / "ExtrapPsi4_RIT-BBH-0001.tar.gz", "w:gz", compresslevel=1) as archive:
        for index, values in MODES.items():
            text = io.BytesIO()
            np.savetxt(text, np.column_stack([rows(TIMES, values), abs(values), np.angle(values)]), header="RIT")
            info = tarfile.TarInfo(member.format(*index))
            info.size = text.tell()
            archive.addfile(info, io.BytesIO(text.getvalue()))
    return {}


def sxs(folder):
    with h5py.File(folder / "rMPsi4_Asymptotic_GeometricUnits_CoM.h5", "w") as file:
        for (ell, m), values in MODES.items():
            file[f"Extrapolated_N2.dir/Y_l{ell}_m{m}.dat"] = rows(TIMES, values)
            file[f"Extrapolated_N4.dir/Y_l{ell}_m{m}.dat"] = rows(TIMES, 2 * values)
    return {}


def grace(folder):
    sets = ["\n".join(f"{t} {factor * v.real}" for t, v in zip(TIMES, MODES[2, 0], strict=True)) for factor in (3, 1)]
    body = "".join(f"@target G0.S{n}\n@type xy\n{each}\n&\n" for n, each in enumerate(sets))
    (folder / "star_psi20.agr").write_text("# Grace project file\n@version 50122\n" + body)
    return {"run": "G0.S1"}


def columns(folder):
    """With every convention the other way round, and in other units."""
    np.savetxt(folder / "mine.txt", rows(TIMES / 4, *(-10 * v.conj() / RADIUS for v in MODES.values())))
    names = ["time", *(f"{part}_{ell}_{m}" for ell, m in MODES for part in ("re", "im"))]
    conventions = {"sign": -1, "conjugate": True, "time_scale": 4, "amplitude_scale": 0.1}
    return {"columns": names, "scaled_by_radius": False, "radius": RADIUS, **conventions}


WRITERS = [einstein_toolkit_text, einstein_toolkit_hdf5, maya_text, maya_hdf5, grchombo, nrpy, bam, core]
WRITERS += [gr_athena, rit, sxs, grace, columns]


def proca_layout(folder, pairs):
    """Synthetic bursts named and laid out like the Proca-star catalogue, with its table."""
    folder.mkdir(parents=True, exist_ok=True)
    table = ["name,omega_1,omega_2,mass_mu,mass_fraction_1,mass_fraction_2,final_spin"]
    for number, (first, second) in enumerate(pairs):
        name = f"eco{number}" if first == second else f"reco{number}_eco{number % 7}"
        for count, ((ell, m), (times, values)) in enumerate(strain_and_psi4(first, second)[1].items()):
            if (ell, m) != (3, 3) or first != second:
                part = rows(times + 400, values / RADIUS)[: len(times) - 40 * count]
                np.savetxt(folder / f"{name}_mp_Psi4_l{ell}_m{m}_r100.00.asc", part, fmt="%.10e")
        share = 0.5 + (first - second) / 2
        table.append(f"{name},{first},{second},{3 - first - second:.4f},{share:.4f},{1 - share:.4f},0.7")
    (folder / "parameters.csv").write_text("\n".join(table) + "\n")


def proca_grid(count):
    """``count`` pairs from the paper's grid, with its equal-mass line, fixed star and injections first."""
    values = [round(0.8 + 0.0025 * step, 4) for step in range(53)]
    triangle = [(first, second) for first in values for second in values if first >= second]
    order = np.random.default_rng(0).permutation(len(triangle))
    special = [pair for pair in triangle if pair[0] == pair[1] or 0.895 in pair]
    thinned = special[:: max(1, 300 // count)]
    return list(dict.fromkeys([(0.9, 0.855), (0.88, 0.8325), (0.895, 0.895), *thinned, *(triangle[i] for i in order)]))[
        :count
    ]


def at_radii(folder, radii, omega_2=0.83):
    """A synthetic burst at several radii, with a term in 1/r. It peaks near a retarded time of 300 M."""
    folder.mkdir(parents=True)
    for (ell, m), (times, values) in strain_and_psi4(0.89, omega_2)[1].items():
        for radius in radii:
            extracted = (values + 20 / radius * np.gradient(values, times)) / radius
            table = rows(times + 300 + radius + 2 * np.log(radius / 2 - 1), extracted)
            np.savetxt(folder / f"mp_Psi4_l{ell}_m{m}_r{radius:.2f}.asc", table)
    return folder
