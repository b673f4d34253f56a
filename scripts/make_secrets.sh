#!/usr/bin/env bash
# Make the tokens and certificates of a deployment: make_secrets.sh FOLDER [NAME...]
# Each NAME is a host name or an IP address at which clients reach `studies` from outside.
# Run again, it renews the two certificates, and keeps the tokens and the authorities.
set -euo pipefail

fail() {
    echo "error: $1" >&2
    exit 2
}

[[ $# -ge 1 && $1 != -* ]] || fail "give a folder: $0 FOLDER [HOST-NAME-OR-ADDRESS...]"
folder=$1
shift

names=DNS:localhost,IP:127.0.0.1
for service in studies porosity simulation-voxel simulation-dolfinx surrogate calibration; do
    names+=,DNS:$service,DNS:$service.porecal,DNS:$service.porecal.svc
done
for name in "$@"; do
    if [[ $name =~ ^([0-9]+\.){3}[0-9]+$ || $name =~ ^[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:]*$ ]]; then
        names+=,IP:$name
    elif [[ $name =~ ^[A-Za-z0-9*][A-Za-z0-9.-]*$ ]]; then
        names+=,DNS:$name
    else
        fail "'$name' is no host name or IP address: give it without a scheme or a port"
    fi
done

if [[ ! -d $folder/authorities && -n $(ls -A "$folder" 2>/dev/null) ]]; then
    fail "$folder holds other files: give a new folder, or one that this script made"
fi
# The folder keeps other users out. Inside it, a container's user must be able to read its files.
umask 022
mkdir -p "$folder"
chmod 700 "$folder"
cd "$folder"
mkdir -p authorities porecal-token porecal-tls nats-token nats-tls nats-ca
echo '*' >.gitignore

quietly() {
    local said
    said=$("$@" 2>&1) || fail "$1 $2 failed: $said"
}

new_key=(-newkey ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:named_curve
    -nodes -sha256)
# In place of the system's openssl.cnf, which may not mark an authority as one.
config=('[req]' distinguished_name=name '[name]' '[authority]' basicConstraints=critical,CA:TRUE
    keyUsage=critical,keyCertSign subjectKeyIdentifier=hash)

# certify OWNER USAGES NAMES. NATS has its own authority, since its routes trust all that it signs.
certify() {
    local authority=authorities/$1 leaf=$1-tls/tls
    if [[ ! -f $authority.crt ]]; then
        quietly openssl req -x509 "${new_key[@]}" -days 3650 -subj "/CN=$1 authority" \
            -config <(printf '%s\n' "${config[@]}") -extensions authority \
            -keyout "$authority.key" -out "$authority.crt"
    fi
    # A kept one may have been made with the system's settings.
    [[ $(openssl x509 -noout -text -in "$authority.crt") == *CA:TRUE* ]] ||
        fail "$PWD/$authority.crt is no valid authority: delete it, and run this again"
    quietly openssl req -new "${new_key[@]}" -config <(printf '%s\n' "${config[@]}") \
        -subj "/CN=$1" -keyout "$leaf.key" -out "$leaf.csr"
    quietly openssl x509 -req -sha256 -in "$leaf.csr" -days 365 -out "$leaf.crt" \
        -CA "$authority.crt" -CAkey "$authority.key" -set_serial "0x$(openssl rand -hex 16)" \
        -extfile <(printf '%s\n' "extendedKeyUsage=$2" "subjectAltName=$3" \
            keyUsage=critical,digitalSignature authorityKeyIdentifier=keyid)
    quietly openssl verify -CAfile "$authority.crt" "$leaf.crt"
    rm "$leaf.csr"
    chmod 644 "$leaf.key"
}

certify porecal serverAuth "$names"
certify nats serverAuth,clientAuth DNS:nats,DNS:nats-0.nats,DNS:nats-1.nats,DNS:nats-2.nats
cp authorities/porecal.crt ca.crt
cp authorities/nats.crt nats-ca/ca.crt

for token in porecal-token/token nats-token/token; do
    # It starts with letters, or NATS might read it as a number.
    [[ -s $token ]] || printf 'token%s' "$(openssl rand -hex 24)" >"$token"
done

cat >kustomization.yaml <<'END'
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: porecal
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - {name: porecal-token, files: [porecal-token/token]}
  - {name: porecal-tls, type: kubernetes.io/tls, files: [porecal-tls/tls.crt, porecal-tls/tls.key]}
  - {name: nats-token, files: [nats-token/token]}
  - {name: nats-tls, type: kubernetes.io/tls, files: [nats-tls/tls.crt, nats-tls/tls.key]}
  - {name: nats-ca, files: [nats-ca/ca.crt]}
END

cat >compose.env <<END
SECRETS=$PWD
PORECAL_TOKEN=$(<porecal-token/token)
NATS_TOKEN=$(<nats-token/token)
END

echo "Clients need $PWD/ca.crt and the token in $PWD/porecal-token/token."
