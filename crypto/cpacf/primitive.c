#include "crypto/cpacf/primitive.h"

#include <openssl/provider.h>
#include <string.h>

void zg_primitive_close(struct zg_primitive *primitive)
{
    if (primitive->context)
        primitive->free(primitive->context);
    EVP_CIPHER_free(primitive->algorithm);
    *primitive = (struct zg_primitive){0};
}

/* `names` is a list with colons, and EVP knows a cipher by the first. */
static bool is_named(const char *names, const char *name)
{
    return strcspn(names, ":") == strlen(name) && strncmp(names, name, strlen(name)) == 0;
}

static void bind_functions(struct zg_primitive *primitive, const OSSL_DISPATCH *function,
                           bool encrypt, void *provider_context)
{
    OSSL_FUNC_cipher_newctx_fn *create = NULL;
    for (; function->function_id; function++) {
        const int id = function->function_id;
        if (id == OSSL_FUNC_CIPHER_NEWCTX)
            create = OSSL_FUNC_cipher_newctx(function);
        else if (id == (encrypt ? OSSL_FUNC_CIPHER_ENCRYPT_INIT : OSSL_FUNC_CIPHER_DECRYPT_INIT))
            primitive->init = OSSL_FUNC_cipher_encrypt_init(function);
        else if (id == OSSL_FUNC_CIPHER_CIPHER)
            primitive->cipher = OSSL_FUNC_cipher_cipher(function);
        else if (id == OSSL_FUNC_CIPHER_FREECTX)
            primitive->free = OSSL_FUNC_cipher_freectx(function);
    }
    if (create && primitive->init && primitive->cipher && primitive->free)
        primitive->context = create(provider_context);
}

static bool open_cipher(struct zg_primitive *primitive, const char *name, bool encrypt)
{
    zg_primitive_close(primitive);
    primitive->algorithm = EVP_CIPHER_fetch(NULL, name, NULL);
    if (!primitive->algorithm)
        return false;
    const OSSL_PROVIDER *provider = EVP_CIPHER_get0_provider(primitive->algorithm);
    int transient;
    const OSSL_ALGORITHM *all = OSSL_PROVIDER_query_operation(provider, OSSL_OP_CIPHER, &transient);
    for (const OSSL_ALGORITHM *each = all; each && each->algorithm_names && !primitive->context;
         each++)
        if (is_named(each->algorithm_names, EVP_CIPHER_get0_name(primitive->algorithm)))
            bind_functions(primitive, each->implementation, encrypt,
                           OSSL_PROVIDER_get0_provider_ctx(provider));
    OSSL_PROVIDER_unquery_operation(provider, OSSL_OP_CIPHER, all);
    primitive->name = primitive->context ? name : NULL;
    return primitive->context != NULL;
}

bool zg_primitive_key(struct zg_primitive *primitive, const char *name, bool encrypt,
                      const uint8_t *key, size_t length)
{
    return name && (primitive->name == name || open_cipher(primitive, name, encrypt)) &&
           primitive->init(primitive->context, key, length, NULL, 0, NULL) == 1;
}
