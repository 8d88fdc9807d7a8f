function bytes = to_utf8(text)
%TO_UTF8 A row of text as bytes.

if all(double(text) < 128)
    bytes = uint8(text);
else
    bytes = unicode2native(text, 'UTF-8');
end
end
