"""The coupon's failure strain over a threefold range of element size, before and after the refit.

It is judged on draws and pores that the refit did not see. It exits with 1 if a refitted mean is
over 10 % from the calibration's.
"""

import sys

import numpy as np
from two_studies import result_folders

from porecal.porosity.generate import generate_voids
from porecal.simulation.engines import simulate
from porecal.study.porosity_change import Change, load_prediction
from porecal.study.refit import Refitting, targets_of
from porecal.study.resized_coupon import resized_coupon
from porecal.study.results.stored import read_result

ACROSS, JUDGED, LIMIT = (4, 7, 12), 32, 0.1


def draws(folder, count, seed):
    """The study, and specimens from its posterior. The change of porosity is not used."""
    change = Change(
        porosity=0.0123, crust_porosity=None, hidden_scale=1, specimens=count, seed=seed
    )
    found = load_prediction(folder, change)
    return found.settings, found.pairs.materials


def pulled(study, coupon, seeds, materials):
    return [
        simulate(generate_voids(coupon.pores, coupon.elements, seed), material, study.test)
        for seed, material in zip(seeds, materials, strict=True)
    ]


def refitted(study, specimens, element_mm, targets):
    refitting = Refitting(study, specimens, element_mm, targets)
    while planned := refitting.next_round():
        materials = map(study.material_at, planned.specimens)
        refitting.record(pulled(study, planned, planned.seeds, materials))
    return refitting.result()


def off(runs, name, targets):
    """The mean's error as a share of the target, and that as text with its standard error."""
    shares = np.array([getattr(run.quantities, name) or run.strain[-1] for run in runs])
    shares = shares / targets[name] - 1
    error = shares.std(ddof=1) / len(shares) ** 0.5
    return shares.mean(), f"{100 * shares.mean():+z.1f} ± {100 * error:.1f}".replace("-", "−")


def main():
    print(
        "| Study | Elements, mm | Failure strain before, % off | After | Ultimate stress after | "
        f"Factor on damage | Runs |\n{'|---' * 7}|"
    )
    errors = []
    for folder in result_folders(__doc__):
        (study, specimens), (_, fresh) = draws(folder, 200, 0), draws(folder, JUDGED, 1)
        targets, unseen = targets_of(read_result(folder).summary), [*map(study.material_at, fresh)]
        for across in ACROSS:
            size = min(study.pore_model.size_mm[1:]) / across
            refit = refitted(study, specimens, size, targets)
            coupon = resized_coupon(study.pore_model, study.elements, size)
            before = pulled(study, coupon, range(JUDGED // 2), unseen[::2])
            after = pulled(study, coupon, range(JUDGED), map(refit.apply, unseen))
            error, text = off(after, "failure_strain", targets)
            errors.append(error)
            cells = [folder.parent.name, f"{size:.3g}", off(before, "failure_strain", targets)[1]]
            cells += [text, off(after, "ultimate_stress", targets)[1]]
            print(f"| {' | '.join(cells)} | {refit.damage_factor} | {refit.runs} |", flush=True)
            for warning in refit.warnings:
                print(warning, file=sys.stderr)
    sys.exit(int(np.abs(errors).max() > LIMIT))


if __name__ == "__main__":
    main()
