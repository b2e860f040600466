// Compiles HLSL with FXC or DXC, with the flags that wgpu gives them. Both come only as libraries,
// which must lie beside this Windows program.
//
//     compile_hlsl fxc|dxc FILE ENTRY_POINT

#define COBJMACROS
#include <d3dcompiler.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// MinGW has no dxcapi.h. These are the parts of its interfaces that are called here.
static const GUID DXC_COMPILER = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID I_COMPILER_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID I_RESULT = {0xcedb484a, 0xd4e9, 0x445a, {0xb9, 0x91, 0xca, 0x21, 0xca, 0x15, 0x7d, 0xc2}};

typedef struct {
    const void *bytes;
    SIZE_T size;
    UINT encoding;
} Source;

typedef const struct {
    void *of_unknown[3];
    HRESULT (*get_status)(void *self, HRESULT *status);
    void *get_result;
    HRESULT (*get_errors)(void *self, ID3DBlob **errors);
} *DxcResult;

typedef const struct {
    void *of_unknown[3];
    HRESULT (*compile)(void *self, const Source *, LPCWSTR *flags, UINT32 count, void *includes, REFIID, DxcResult **);
} *DxcCompiler;

typedef HRESULT (*CreateCompiler)(REFCLSID, REFIID, DxcCompiler **);

static void require(BOOL holds, const char *action, const char *object) {
    if (!holds) {
        printf("error: cannot %s %s\n", action, object);
        exit(2);
    }
}

static void *load(const char *library, const char *function) {
    void *address = (void *)GetProcAddress(LoadLibraryA(library), function);
    require(address != NULL, "load", library);
    return address;
}

static Source read_source(const char *path) {
    FILE *file = fopen(path, "rb");
    require(file != NULL && fseek(file, 0, SEEK_END) == 0, "open", path);
    size_t size = ftell(file);
    void *bytes = malloc(size);
    rewind(file);
    require(bytes != NULL && fread(bytes, 1, size, file) == size, "read", path);
    fclose(file);
    return (Source){bytes, size, CP_UTF8};
}

static HRESULT with_fxc(Source source, const char *entry_point, ID3DBlob **messages) {
    pD3DCompile compile = load("d3dcompiler_47.dll", "D3DCompile");
    ID3DBlob *code;
    return compile(source.bytes, source.size, "hlsl", NULL, NULL, entry_point, "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS,
                   0, &code, messages);
}

static HRESULT with_dxc(Source source, const char *entry_point, ID3DBlob **messages) {
    CreateCompiler create = load("dxcompiler.dll", "DxcCreateInstance");
    DxcCompiler *compiler;
    require(SUCCEEDED(create(&DXC_COMPILER, &I_COMPILER_3, &compiler)), "start", "DXC");
    WCHAR name[256];
    require(MultiByteToWideChar(CP_UTF8, 0, entry_point, -1, name, ARRAYSIZE(name)), "convert", entry_point);
    LPCWSTR flags[] = {L"-E", name, L"-T", L"cs_6_0", L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    DxcResult *result;
    HRESULT status = (*compiler)->compile(compiler, &source, flags, ARRAYSIZE(flags), NULL, &I_RESULT, &result);
    require(SUCCEEDED(status), "run", "DXC");
    (*result)->get_status(result, &status);
    (*result)->get_errors(result, messages);
    // wgpu takes any message of DXC for a failure.
    return *messages != NULL && ID3D10Blob_GetBufferSize(*messages) > 1 ? E_FAIL : status;
}

int main(int count, char **arguments) {
    require(count == 4, "do without", "fxc|dxc FILE ENTRY_POINT");
    ID3DBlob *messages = NULL;
    BOOL is_fxc = strcmp(arguments[1], "fxc") == 0;
    HRESULT status = (is_fxc ? with_fxc : with_dxc)(read_source(arguments[2]), arguments[3], &messages);
    if (messages != NULL) {
        printf("%.*s", (int)ID3D10Blob_GetBufferSize(messages), (const char *)ID3D10Blob_GetBufferPointer(messages));
    }
    return FAILED(status);
}
