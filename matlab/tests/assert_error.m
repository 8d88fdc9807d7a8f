function assert_error(call, cause)
%ASSERT_ERROR The call must raise one of our errors, with the cause in its message.

try
    call();
catch failure
    is_ours = strncmp(failure.identifier, 'treeipm:', numel('treeipm:'));
    assert(is_ours && ~isempty(strfind(failure.message, cause)), 'Expected "%s": %s', cause, failure.message);
    return;
end
error('Expected "%s", and there was no error.', cause);
end
