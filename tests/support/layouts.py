"""One synthetic waveform, written in each code's layout and convention."""

import io
import tarfile

import h5py
import numpy as np

from psi4pe.waveforms.simulation import with_mirror_modes
from psi4pe.waveforms.synthetic import strain_and_psi4

RADIUS, MASS = 100.0, 1.25
STRAIN, _SERIES = map(with_mirror_modes, strain_and_psi4(0.89, 0.83))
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


def athenak(folder, areal_radius=False):
    names = ["time", *["areal_radius"] * areal_radius, *(f"{ell}{m}" for ell, m in MODES)]
    header = "".join(f"{number}:{name}\t" for number, name in enumerate(names, start=1))
    for name, part in (("real", np.real), ("imag", np.imag)):
        table = [CODE_TIME, *[0 * TIMES + 101.2] * areal_radius, *(-part(v) / MASS for v in MODES.values())]
        np.savetxt(folder / f"rpsi4_{name}_0100.txt", np.transpose(table), delimiter="\t", header=header)
    return {"mass": MASS}


def amss_ncku(folder):
    header = "File created on a Tuesday\n\ntime " + " ".join(f"{p}{ell:02d}m{m:03d}" for ell, m in MODES for p in "RI")
    spheres = [rows(CODE_TIME, *(factor * v / MASS for v in MODES.values())) for factor in (3, 1, 2)]
    np.savetxt(folder / "bssn_psi4.dat", np.stack(spheres, axis=1).reshape(3 * len(TIMES), -1), header=header)
    return {"mass": MASS, "radius": RADIUS, "radii": [120, 100, 80]}


def spec_text(folder):
    """l = 2 in one file as Mag and Arg, and l = 3 in a file for each mode as Re and Im."""
    polar = {"Mag": np.abs, "Arg": lambda values: np.unwrap(np.angle(values))}
    files = {"": ([(2, m) for m in range(-2, 3)], polar)}
    files |= {f"_L3_M{m}": ([(3, m)], {"Re": np.real, "Im": np.imag}) for m in range(-3, 4)}
    for suffix, (indices, parts) in files.items():
        labels = ["(t-r*)/M", *(f"{name}{{rMPsi4({ell},{m})}}" for ell, m in indices for name in parts)]
        table = [TIMES, *(part(MODES[index]) for index in indices for part in parts.values())]
        header = "\n".join(f"[{number}] = {label}" for number, label in enumerate(labels, start=1))
        np.savetxt(folder / f"rMPsi4_ExtrapolatedN2{suffix}.dat", np.transpose(table), header=header)
    return {}


def text(folder):
    for (ell, m), values in MODES.items():
        np.savetxt(folder / f"psi4_l{ell}_m{m}_r100.00.asc", rows(CODE_TIME, values / MASS / RADIUS))
    return {"mass": MASS}


def sxs_finite_radii(folder):
    with h5py.File(folder / "rPsi4_FiniteRadii_CodeUnits.h5", "w") as file:
        for (ell, m), values in MODES.items():
            for name, factor in (("R0100", 1), ("R0250", 2)):
                file[f"{name}.dir/Y_l{ell}_m{m}.dat"] = rows(CODE_TIME, factor * values / MASS)
    return {"mass": MASS, "radius": RADIUS}


def spectre_cce(folder, dataset="SpectreR0100.cce/Psi4"):
    indices = [(ell, m) for ell in range(4) for m in range(-ell, ell + 1)]
    table = rows(CODE_TIME, *(MODES.get(index, 0j * TIMES) / MASS for index in indices))
    table[[700, 701]] = table[[701, 700]]  # as SpECTRE may write them
    with h5py.File(folder / "CharacteristicExtractReduction.h5", "w") as file:
        for name, values in ((dataset, table), (dataset.replace("Psi4", "Strain"), 2 * table)):
            file[name] = values
            file[name].attrs["Legend"] = ["time", *(f"{p} Y_{ell},{m}" for ell, m in indices for p in ("Real", "Imag"))]
    return {"mass": MASS}


def core_hdf5(folder, power=2, strain=False):
    """Its ψ4 is r M ψ4 / M to the ``power``."""
    with h5py.File(folder / "data.h5", "w") as file:
        for (ell, m), values in MODES.items():
            table = np.column_stack([rows(TIMES, values / MASS**power), np.zeros((len(TIMES), 3)), CODE_TIME])
            file[f"rpsi4_{ell}{m}/Rpsi4_l{ell}_m{m}_r00100.txt"] = table
        if strain:
            file["rh_22/Rh_l2_m2_r00100.txt"] = np.column_stack([rows(TIMES, STRAIN[2, 2].values), CODE_TIME])
    return {} if strain else {"amplitude_scale": 1}


def gr_athena_hdf5(folder, kind="FiniteRadii"):
    with h5py.File(folder / f"rPsi4_{kind}_GeometricUnits.h5", "w") as file:
        for (ell, m), values in MODES.items():
            for name, factor in (("100.00", -1), ("50.00", -2)):
                file[f"{name}/Y_l{ell}_m{m}.dat"] = rows(TIMES + RADIUS, factor * values)
    return {"radius": RADIUS}


WRITERS = [einstein_toolkit_text, einstein_toolkit_hdf5, maya_text, maya_hdf5, grchombo, nrpy, bam, core]
WRITERS += [gr_athena, rit, sxs, grace, columns, athenak, amss_ncku, spec_text, text]
WRITERS += [sxs_finite_radii, spectre_cce, core_hdf5, gr_athena_hdf5]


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
