#include "net/tls.h"

#ifdef HAVE_OPENSSL
#include <limits.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

/* The handles are OpenSSL's own objects under other names. */
#define AS_SSL(tls) ((SSL *)(tls))
#define AS_CONTEXT(context) ((SSL_CTX *)(context))

static const char *library_cause(void)
{
    unsigned long code = ERR_peek_error();
    if (ERR_GET_LIB(code) == ERR_LIB_SYS)
        return strerror(ERR_GET_REASON(code));
    const char *cause = ERR_reason_error_string(code);
    return cause ? cause : "unknown error";
}

static int load_key(SSL_CTX *context, const char *path)
{
    return SSL_CTX_use_PrivateKey_file(context, path, SSL_FILETYPE_PEM) == 1 &&
           SSL_CTX_check_private_key(context) == 1;
}

static int load_authorities(SSL_CTX *context, const char *path)
{
    return SSL_CTX_load_verify_locations(context, path, NULL);
}

static bool load(SSL_CTX *context, int (*loader)(SSL_CTX *, const char *), const char *directory,
                 const char *name, struct error *error)
{
    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    ERR_clear_error();
    if (loader(context, path) == 1)
        return true;
    error_set(error, "cannot use %s: %s", path, library_cause());
    return false;
}

struct tls_context *tls_context_load(const char *directory, bool verify_peer, struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());
    if (!context) {
        error_set(error, "cannot start OpenSSL: %s", library_cause());
        return NULL;
    }
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET |
                                     SSL_OP_CIPHER_SERVER_PREFERENCE | SSL_OP_PRIORITIZE_CHACHA);
    /* AES-128 first: it is the cheapest of the three on one core. */
    SSL_CTX_set_ciphersuites(context, "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:"
                                      "TLS_CHACHA20_POLY1305_SHA256");
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_set_default_read_buffer_len(context, 72 * KIB);
    /* An empty pass phrase makes a locked key an error, not a prompt. */
    SSL_CTX_set_default_passwd_cb_userdata(context, "");
    if (verify_peer)
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    if (load(context, SSL_CTX_use_certificate_chain_file, directory, "server.crt", error) &&
        load(context, load_key, directory, "server.key", error) &&
        (!verify_peer || load(context, load_authorities, directory, "root.crt", error)))
        return (struct tls_context *)context;
    SSL_CTX_free(context);
    return NULL;
}

void tls_context_free(struct tls_context *context)
{
    SSL_CTX_free(AS_CONTEXT(context));
}

static int append_output(BIO *bio, const char *data, int size)
{
    struct buffer *out = BIO_get_data(bio);
    buffer_append(out, data, (size_t)size);
    return out->failed ? -1 : size;
}

static long control_output(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static BIO *open_output(struct buffer *out)
{
    static BIO_METHOD *method;
    if (!method) {
        method = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "gpfdist output");
        if (!method)
            return NULL;
        BIO_meth_set_write(method, append_output);
        BIO_meth_set_ctrl(method, control_output);
    }
    BIO *bio = BIO_new(method);
    if (bio)
        BIO_set_data(bio, out);
    return bio;
}

struct tls *tls_open(struct tls_context *context, int fd, struct buffer *out)
{
    SSL *ssl = SSL_new(AS_CONTEXT(context));
    BIO *input = BIO_new_socket(fd, BIO_NOCLOSE), *output = open_output(out);
    if (!ssl || !input || !output) {
        SSL_free(ssl);
        BIO_free(input);
        BIO_free(output);
        return NULL;
    }
    SSL_set_bio(ssl, input, output);
    SSL_set_accept_state(ssl);
    return (struct tls *)ssl;
}

enum status tls_handshake(struct tls *tls, struct error *error)
{
    ERR_clear_error();
    int result = SSL_do_handshake(AS_SSL(tls));
    if (result == 1)
        return STATUS_END;
    if (SSL_get_error(AS_SSL(tls), result) == SSL_ERROR_WANT_READ)
        return STATUS_WAIT;
    long verdict = SSL_get_verify_result(AS_SSL(tls));
    bool unknown_authority = verdict == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY ||
                             verdict == X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN ||
                             verdict == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT ||
                             verdict == X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE;
    if (verdict != X509_V_OK)
        return error_set(error, "the client's certificate was refused: %s%s",
                         unknown_authority ? "unknown CA, not in root.crt: " : "",
                         X509_verify_cert_error_string(verdict));
    if (ERR_peek_error() == 0)
        return error_set(error, "the client closed the connection");
    if (ERR_GET_REASON(ERR_peek_error()) == SSL_R_HTTP_REQUEST)
        return error_refuse(error, 400, NULL, "plain HTTP on a TLS port; use gpfdists://");
    return error_set(error, "%s", library_cause());
}

enum status tls_read(struct tls *tls, void *data, size_t *size)
{
    ERR_clear_error();
    if (SSL_read_ex(AS_SSL(tls), data, *size, size) == 1)
        return STATUS_OK;
    int cause = SSL_get_error(AS_SSL(tls), 0);
    if (cause == SSL_ERROR_WANT_READ)
        return STATUS_WAIT;
    return cause == SSL_ERROR_ZERO_RETURN ? STATUS_END : STATUS_ERROR;
}

bool tls_write(struct tls *tls, const void *data, size_t size)
{
    return SSL_write_ex(AS_SSL(tls), data, size, &size) == 1;
}

bool tls_has_input(const struct tls *tls)
{
    return SSL_has_pending((const SSL *)tls);
}

void tls_say_goodbye(struct tls *tls)
{
    if (SSL_is_init_finished(AS_SSL(tls)))
        SSL_shutdown(AS_SSL(tls));
}

void tls_close(struct tls *tls)
{
    SSL_free(AS_SSL(tls));
}

#else
/* Loading fails, so no context exists and the rest is never reached with a connection. */

struct tls_context *tls_context_load(const char *directory, bool verify_peer, struct error *error)
{
    (void)directory, (void)verify_peer;
    error_set(error, "--ssl needs OpenSSL, which this build lacks");
    return NULL;
}

void tls_context_free(struct tls_context *context)
{
    (void)context;
}

struct tls *tls_open(struct tls_context *context, int fd, struct buffer *out)
{
    (void)context, (void)fd, (void)out;
    return NULL;
}

enum status tls_handshake(struct tls *tls, struct error *error)
{
    (void)tls;
    return error_set(error, "this build has no TLS");
}

enum status tls_read(struct tls *tls, void *data, size_t *size)
{
    (void)tls, (void)data, (void)size;
    return STATUS_ERROR;
}

bool tls_write(struct tls *tls, const void *data, size_t size)
{
    (void)tls, (void)data, (void)size;
    return false;
}

bool tls_has_input(const struct tls *tls)
{
    (void)tls;
    return false;
}

void tls_say_goodbye(struct tls *tls)
{
    (void)tls;
}

void tls_close(struct tls *tls)
{
    (void)tls;
}
#endif
