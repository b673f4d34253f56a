"""Between a part's plan and the definition of its study."""

from porecal.errors import InputError
from porecal.material.hardening import DEFAULT_LAW
from porecal.porosity.model import PoreModel
from porecal.simulation.part import PartTest
from porecal.study.file.pore_tables import PORE_KEYS
from porecal.study.parts.materials import as_simulated
from porecal.study.parts.plan import Coupons, Draw, Meshed, PartPlan
from porecal.v1 import studies_pb2 as pb
from porecal.v1.simulation_pb2 import LoadPartRequest
from porecal.wiring.messages import set_fields
from porecal.wiring.part_messages import Read, Write, shape_from, shape_message
from porecal.wiring.tasks import engine_of


def definition_of(plan: PartPlan, write: Write) -> pb.StudyDefinition:
    part = shape_message(*plan.meshed, write)
    part.MergeFrom(
        LoadPartRequest(
            material=plan.overrides,
            test=vars(plan.test),
            engine=plan.engine,
            time_limit_seconds=plan.time_limit_seconds,
            hardening=plan.hardening,
        )
    )
    coupons = plan.coupons
    message = pb.PartStudy(
        part=part,
        second_size=shape_message(*plan.second_size, write) if plan.second_size else None,
        materials=[draw._asdict() for draw in plan.draws],
        coupons=_coupons_message(coupons) if coupons else None,
        seed=plan.seed,
        load_n=plan.load_n,
        notes=plan.notes,
        warnings=plan.warnings,
    )
    text = coupons.study_text if coupons else ""
    return pb.StudyDefinition(display_name=plan.name, study_toml=text, part=message)


def plan_from(definition: pb.StudyDefinition, read: Read) -> PartPlan:
    message, part = definition.part, definition.part.part
    if definition.specimens or definition.scans or definition.HasField("porosity_change"):
        raise InputError(
            "a part calibrates nothing: leave out specimens, scans and porosity_change"
        )
    if part.HasField("pores") or part.seed:
        raise InputError("a part's samples take their pores from its coupons: unset pores and seed")
    has_second, has_coupons = message.HasField("second_size"), message.HasField("coupons")
    coupons = _coupons_from(message.coupons, definition.study_toml) if has_coupons else None
    return PartPlan(
        name=definition.display_name,
        meshed=Meshed(*shape_from(part, read)),
        second_size=Meshed(*shape_from(message.second_size, read)) if has_second else None,
        test=PartTest(**set_fields(part.test)),
        engine=engine_of(part),
        time_limit_seconds=set_fields(part).get("time_limit_seconds"),
        hardening=part.hardening or (coupons.study.law.name if coupons else DEFAULT_LAW),
        draws=[_draw_from(each) for each in message.materials],
        overrides=dict(sorted(part.material.items())),
        coupons=coupons,
        seed=message.seed,
        load_n=set_fields(message).get("load_n"),
        notes=list(message.notes),
        warnings=list(message.warnings),
    )


def _draw_from(message: pb.PartMaterial) -> Draw:
    factors = set_fields(message)
    return Draw(dict(factors.pop("values", {})), **factors)


def _coupons_message(coupons: Coupons) -> pb.Coupons:
    return pb.Coupons(
        pores=vars(coupons.study.pore_model),
        elements=coupons.study.elements,
        specimens=[{"values": values} for values in coupons.specimens],
        targets=coupons.targets,
        count=coupons.count,
        b_basis_share=coupons.b_basis_share,
        converged=coupons.converged,
    )


def _coupons_from(message: pb.Coupons, text: str) -> Coupons:
    model = PoreModel(**set_fields(message.pores))
    pores = {key: getattr(model, key) for key in (*PORE_KEYS, "coarsening")}
    study = as_simulated(text, pores, list(message.elements))
    if study.pore_model.size_mm != model.size_mm:
        raise InputError("the coupons' section is not that of the study's text: state the same")
    return Coupons(
        study_text=text,
        study=study,
        specimens=[dict(each.values) for each in message.specimens],
        targets=dict(message.targets) or None,
        count=message.count,
        b_basis_share=set_fields(message).get("b_basis_share"),
        converged=message.converged,
    )
