"""A connection to the studies service."""

import contextlib
import secrets
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import grpc

from porecal.errors import InputError, PorecalError
from porecal.runtime.local.workspace import Workspace
from porecal.runtime.settings import MAX_STUDY_BYTES
from porecal.v1 import artifacts_pb2, artifacts_pb2_grpc, studies_pb2_grpc
from porecal.v1 import studies_pb2 as pb
from porecal.v1.common_pb2 import Artifact
from porecal.v1.porosity_pb2 import ScanOrigin
from porecal_cli import display, saving
from porecal_cli.connection.channel import open_channel, unreachable_advice
from porecal_cli.connection.retries import Retries

if TYPE_CHECKING:
    from porecal.study.file.loading import LocalStudy
    from porecal.study.parts.plan import PartPlan
    from porecal.study.porosity_change import LocalPrediction

Result = TypeVar("Result")

_CHUNK_BYTES = 2**20
_CALL_SECONDS = 120
_USERS_MISTAKES = {
    grpc.StatusCode.INVALID_ARGUMENT,
    grpc.StatusCode.NOT_FOUND,
    grpc.StatusCode.ALREADY_EXISTS,
    grpc.StatusCode.FAILED_PRECONDITION,
}


class Client:
    def __init__(self, channel: grpc.Channel, token: str, retries: Retries) -> None:
        self._retries = retries
        self._studies = studies_pb2_grpc.StudyServiceStub(channel)
        self._artifacts = artifacts_pb2_grpc.ArtifactServiceStub(channel)
        self._metadata = [("authorization", f"Bearer {token}")]

    def _call(self, rpc: Any, request: Any) -> Any:
        return self._repeated(partial(rpc, request, metadata=self._metadata, timeout=_CALL_SECONDS))

    def _repeated(self, call: Callable[[], Result]) -> Result:
        while True:
            try:
                result = call()
            except grpc.RpcError as error:
                self._retries.pause_or_raise(error)
            else:
                self._retries.note_answer()
                return result

    def _resumed(self, rpc: Any, request: Any) -> Iterator[Any]:
        """A stream's responses, with no gap or repeat wherever it breaks."""
        while True:
            try:
                for response in rpc(request, metadata=self._metadata):
                    self._retries.note_answer()
                    request.cursor = response.cursor
                    yield response
                return
            except grpc.RpcError as error:
                self._retries.pause_or_raise(error)

    def submit(self, study: "LocalStudy", request_id: str = "") -> pb.Study:
        import numpy as np

        from porecal.arrays import to_npy
        from porecal.wiring.messages import quantities_message
        from porecal.wiring.specimen_details import detail_fields

        definition = pb.StudyDefinition(display_name=study.name, study_toml=study.text)
        for specimen in study.specimens:
            curve = np.array([specimen.strain, specimen.stress])
            definition.specimens.add(
                name=specimen.name,
                quantities=quantities_message(specimen.quantities),
                curve=self._upload(to_npy(curve)) if curve.size else None,
                notes=specimen.notes,
                file_name=Path(specimen.source).name,
                reading=specimen.reading,
                **detail_fields(specimen),
            )
        for name, path in study.scans:
            upload = partial(self._upload_scan, name, path, study.settings.porosity.scan_voxel_um)
            definition.scans.append(self._repeated(upload))
        return self.create(definition, request_id)

    def submit_prediction(
        self, name: str, prediction: "LocalPrediction", request_id: str
    ) -> pb.Study:
        pairs = prediction.pairs
        change = pb.PorosityChange(
            calibrated=vars(pairs.calibrated),
            changed=vars(pairs.changed),
            elements=pairs.elements,
            materials=[
                {"values": values, "corrections": corrections}
                for values, corrections in zip_longest(pairs.materials, pairs.corrections)
            ],
            hidden_scale=pairs.hidden_scale,
            seed=pairs.seed,
            group_porosities=pairs.group_porosities,
            margins=pairs.margins,
            required=pairs.required,
        )
        definition = pb.StudyDefinition(
            display_name=name, study_toml=prediction.study_text, porosity_change=change
        )
        return self.create(definition, request_id)

    def submit_part(self, plan: "PartPlan", request_id: str = "") -> pb.Study:
        from porecal.coordinator.part_definition import definition_of

        return self.create(definition_of(plan, self._upload), request_id)

    def create(self, definition: pb.StudyDefinition, request_id: str = "") -> pb.Study:
        # Always with an id, since the call is repeated if its answer is lost.
        request_id = request_id or secrets.token_hex(16)
        request = pb.CreateStudyRequest(definition=definition, request_id=request_id)
        if (size := request.ByteSize()) > MAX_STUDY_BYTES:
            raise InputError(
                f"the study and what was read of its specimens take {size / 2**20:.1f} MiB, and "
                f"the limit is {MAX_STUDY_BYTES // 2**20}: use fewer specimens, or shorter names "
                "and headings"
            )
        created: pb.Study = self._call(self._studies.CreateStudy, request).study
        return created

    def get(self, study_id: str) -> pb.Study:
        study: pb.Study = self._call(self._studies.GetStudy, pb.GetStudyRequest(id=study_id)).study
        return study

    def studies(self) -> Iterator[pb.Study]:
        token = ""
        while True:
            page = self._call(self._studies.ListStudies, pb.ListStudiesRequest(page_token=token))
            yield from page.studies
            if not (token := page.next_page_token):
                return

    def cancel(self, study_id: str) -> pb.Study:
        request = pb.CancelStudyRequest(id=study_id)
        study: pb.Study = self._call(self._studies.CancelStudy, request).study
        return study

    def delete(self, study_id: str) -> None:
        self.get(study_id)
        try:
            self._call(self._studies.DeleteStudy, pb.DeleteStudyRequest(id=study_id))
        except grpc.RpcError as error:
            # It was there a moment ago, so a try whose answer was lost has deleted it.
            if error.code() != grpc.StatusCode.NOT_FOUND:
                raise

    def follow(self, study_id: str) -> None:
        """Show the study's progress until it ends."""
        request = pb.WatchStudyRequest(id=study_id)
        with display.progress_display() as show:
            for update in self._resumed(self._studies.WatchStudy, request):
                show(update.study)

    def samples(self, study_id: str) -> Iterator[pb.StreamSamplesResponse]:
        return self._resumed(self._studies.StreamSamples, pb.StreamSamplesRequest(id=study_id))

    def succeeded(self, study_id: str, *, show_warnings: bool = True) -> pb.Study:
        """The study, after its warnings are shown. An error unless it has its outputs."""
        study = self.get(study_id)
        if study.state == pb.STATE_FAILED:
            kind = InputError if study.bad_input else PorecalError
            raise kind(f"study {study.id} failed: {study.error}")
        if study.state == pb.STATE_RUNNING:
            raise PorecalError(f"study {study.id} is still running: wait with `porecal watch`")
        if study.state != pb.STATE_SUCCEEDED:
            raise PorecalError(f"study {study.id} was cancelled")
        display.warn(study.warnings if show_warnings else ())
        return study

    def fetch(self, study: pb.Study, folder: Path) -> None:
        files = {name: self._download(artifact) for name, artifact in sorted(study.outputs.items())}
        for name, content in files.items():
            saving.save(folder / Path(name).name, content)

    def _upload(self, content: bytes) -> Artifact:
        starts = range(0, len(content), _CHUNK_BYTES)
        return self._repeated(
            lambda: self._upload_chunks(content[start : start + _CHUNK_BYTES] for start in starts)
        )

    def _upload_scan(self, name: str, path: Path, voxel_um: float | None) -> pb.Scan:
        from porecal.study.file.scan_uploads import opened_for_upload
        from porecal.tensile.specimen import printable

        with opened_for_upload(path, voxel_um) as scan:
            origin = ScanOrigin(
                name=name,
                source=printable(scan.source),
                stated_voxel_um=scan.stated_voxel_um,
                warnings=map(printable, scan.warnings),
            )
            return pb.Scan(volume=self._upload_chunks(scan.chunks), origin=origin)

    def _upload_chunks(self, chunks: Iterator[bytes]) -> Artifact:
        requests = (artifacts_pb2.UploadRequest(chunk=chunk) for chunk in chunks)
        artifact: Artifact = self._artifacts.Upload(requests, metadata=self._metadata).artifact
        return artifact

    def _download(self, artifact: Artifact) -> bytes:
        request = artifacts_pb2.DownloadRequest(artifact=artifact)
        replies = partial(self._artifacts.Download, request, metadata=self._metadata)
        return self._repeated(lambda: b"".join(reply.chunk for reply in replies()))


@contextlib.contextmanager
def connect(
    workspace: Path, server: str | None = None, token: str | None = None, ca: Path | None = None
) -> Iterator[Client]:
    """To `server`, or without one to the stack that runs in `workspace`."""
    advice, retries = "is it running?", Retries(lambda: True)
    if server is None:
        advice = f"the stack in {workspace} has stopped: start it with `porecal up`"
        endpoints = Workspace(workspace).endpoints()
        server, token, ca = endpoints["studies"], token or endpoints["token"], None
        retries = Retries(partial(Workspace(workspace).still_runs, endpoints), is_known=True)
    token = (token or "").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise InputError(f"{server} needs its token, in ASCII: pass --token, or set PORECAL_TOKEN")
    try:
        with open_channel(server, ca) as channel:
            yield Client(channel, token, retries)
    except grpc.RpcError as error:
        raise _explained(error, server, unreachable_advice(error, server, ca) or advice) from None


def _explained(error: grpc.RpcError, server: str, advice: str) -> PorecalError:
    if error.code() in _USERS_MISTAKES:
        return InputError(error.details())
    if error.code() == grpc.StatusCode.UNAUTHENTICATED:
        return InputError(f"{server} refused the token: check --token or PORECAL_TOKEN")
    if error.code() == grpc.StatusCode.UNAVAILABLE:
        return PorecalError(f"cannot reach {server}: {advice} ({error.details()})")
    return PorecalError(f"{server} answered {error.code().name}: {error.details()}")
